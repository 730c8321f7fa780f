import pytest

from subgossip_web.private_paths import without_folders


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ('File "/home/a, b/v1.2 x/p.py", line 3', 'File "p.py", line 3'),
        ("/srv/o'neil (old), 2/p.py:Mine", "p.py:Mine"),
        ("/a/b/run.sqlite is full. See /c/d.txt", "run.sqlite is full. See d.txt"),
        ("see (/a/b/c.csv) and file:///a/b/d.csv", "see (c.csv) and d.csv"),
        (
            "5 kbit/s, 1 / 2, a/b/c and http://host/a/b",
            "5 kbit/s, 1 / 2, a/b/c and http://host/a/b",
        ),
    ],
)
def test_only_folder_paths_are_removed_from_a_reports_text(text, shown):
    items = {"items": ["/shop/shoes"]}
    assert without_folders([{"text": text} | items]) == [{"text": shown} | items]
