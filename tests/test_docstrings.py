import doctest
import sys
from types import ModuleType

import pytest

import subgossip
from subgossip import testing

PUBLIC = {
    name: getattr(module, name)
    for module in (subgossip, testing)
    for name in module.__all__
    if name != "__version__"
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, monkeypatch):
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    examples = {test.name: test for test in doctest.DocTestFinder().find(PUBLIC[name], name)}
    assert name in examples, f"{name} has no docstring"
    assert examples[name].examples, f"{name} has no example"
    for test in examples.values():
        # A plug-in is looked up in its module, so each example gets one, as a script would.
        script = ModuleType("docstring_example")
        monkeypatch.setitem(sys.modules, script.__name__, script)
        vars(script).update(test.globs, __name__=script.__name__)
        test.globs = vars(script)
        assert not runner.run(test).failed
