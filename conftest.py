"""The examples in docstrings assume the two imports that every chapter makes."""

import numpy as np
import pytest

import cwlib as cw


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(cw=cw, np=np)
