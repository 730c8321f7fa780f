"""Square matrices in Matrix Market files, checked before scipy parses them."""

import io
from collections import Counter

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.files import check_size
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.sparse_matrices import check_square, of_matrix
from subgossip_readers.matrix_market_entries import checked_entries

_NOT_WEIGHTS = {
    "complex": "its entries have imaginary parts",
    "skew-symmetric": "each entry stands for a negative one too",
}


def read_matrix_market(reading: Reading) -> Edges:
    """Read an adjacency matrix. The banner may have a single %, as at Network Repository."""
    from scipy.io import mmread

    words = reading.text.lstrip().partition("\n")[0].lower().split()
    rows = reading.rows()
    line, sizes = next(rows, (1, []))
    if len(words) < 5 or words[0].lstrip("%") != "matrixmarket" or len(sizes) not in (2, 3):
        raise reading.error(
            1,
            "a Matrix Market file starts with '%%MatrixMarket matrix coordinate real general' "
            "or the like, and then its sizes. Add them, or set format.",
        )
    _, thing, layout, field, symmetry = words[:5]
    _check_kind(reading, field, symmetry)
    height, width, *entries = (reading.count(line, size) for size in sizes)
    check_square(reading, (height, width))
    if not height:
        raise InputError(f"{reading.name} has no nodes. Check that it is the right file.")
    is_mirrored = symmetry != "general"
    widths = Counter(len(cells) for _, cells in rows)
    if entries:
        reading.check_count("entries", entries[0], widths.total())
        if field == "pattern" and widths[3] and reading.weighted:
            reading.notes.warnings.append(
                f"{reading.name} declares the field pattern, so its third column is ignored. If "
                "that holds weights, write real for pattern on line 1."
            )
        symmetry = "general"  # so that an entry is not mirrored, and then counted twice
    else:
        check_size(reading.data, 16 * height * width)
        diagonal = -height if symmetry == "skew-symmetric" else height
        stored = (height * width + diagonal) // 2 if is_mirrored else height * width
        reading.check_count("entries", stored, widths.total())
    body = checked_entries(reading.text, reading.name, line, field, is_sparse=bool(entries))
    field = field.replace("integer", "real")  # scipy would cut 2.5 to 2
    content = f"%%MatrixMarket {thing} {layout} {field} {symmetry}\n{' '.join(sizes)}\n{body}"
    matrix = mmread(io.BytesIO(content.encode()), spmatrix=False)
    return of_matrix(reading, matrix, first=1, is_mirrored=is_mirrored)


def _check_kind(reading: Reading, field: str, symmetry: str) -> None:
    """Refuse a complex or skew-symmetric matrix if weights are wanted, and otherwise warn of it."""
    for kind in (kind for kind in (field, symmetry) if kind in _NOT_WEIGHTS):
        seen = f"{reading.name} is a {kind} matrix"
        if reading.weighted:
            raise InputError(
                f"{seen}: {_NOT_WEIGHTS[kind]}, so they are not weights of edges. Save the "
                "absolute values as a real matrix, if those are the weights."
            )
        reading.notes.warnings.append(f"{seen}. Each entry that is not 0 was taken for a link.")
