"""Fixtures that every end-to-end test may use. The work is in harness.py."""

import contextlib

import pytest

pytest.register_assert_rewrite("harness")

import harness  # noqa: E402


@pytest.fixture
def mounted():
    """mounted(config, cache=, threads=, args=, env=) gives a Mount that ends with the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(harness.Mount(*args, **options))


@pytest.fixture
def mount(mounted):
    """A mount of the built-in names, with an empty cache."""
    return mounted()


@pytest.fixture
def ini(tmp_path):
    """ini(text) writes a configuration file in tmp_path and returns its path."""

    def write(text, name="test.ini"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write
