import base64
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np

from causallearn_ages import ages
from causallearn_ages.plots import record_html


def chain(size):
    return 0.5 ** np.abs(np.subtract.outer(range(size), range(size)))


def test_names_are_text_in_the_table_and_the_picture():
    names = ["<b>", 'a"b', "$x_1$", "温度", "&amp;</table>"]
    record = ages(cov=chain(5), n=500, node_names=names)
    before = dict(mpl.rcParams)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        page = ElementTree.fromstring(record._repr_html_())
    assert not plt.get_fignums()
    assert dict(mpl.rcParams) == before
    assert page.find("pre").text == record.summary()
    assert set(names) <= {cell.text for cell in page.iter("td")}
    svg = base64.b64decode(page.find("img").get("src").partition(",")[2])
    assert set(names) <= set(ElementTree.fromstring(svg).itertext())


def test_a_large_record_is_short():
    names = [f"{i}{'x' * 1000}" for i in range(200)]
    page = ages(cov=chain(200), n=500, node_names=names)._repr_html_()
    assert "20 of 199 edges" in page
    assert "with 24 of its 199 edges" in page
    assert len(page) < 150_000


def test_a_record_without_edges():
    page = ElementTree.fromstring(ages(cov=np.eye(1), n=500)._repr_html_())
    assert [part.tag for part in page] == ["pre", "img"]


def test_arrows_from_interventions_and_shapes_are_listed_first():
    record = ages(cov=chain(5), n=500)
    edges = record.edges().assign(directed=True, origin=["base", "base", "intervention", "shape"])
    page = ElementTree.fromstring(record_html(record["G"].get_node_names(), edges, ""))
    origins = [row[3].text for row in page.find("table/tbody")]
    assert origins == ["intervention", "shape", "base", "base"]
