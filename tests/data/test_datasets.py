import http.server
import threading

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci import datasets


class Files(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.server.content.get(self.path, b"<html>Please log in</html>"))

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """A loopback stand-in for the download host, and an empty cache."""
    with http.server.HTTPServer(("127.0.0.1", 0), Files) as server:
        server.requests, server.content = [], {}
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("JUPYTER_PCMCI_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


@pytest.fixture
def mirror(server, provider_files):
    """The server, holding each provider file at its pinned address."""
    for line in (provider_files / "sources.tsv").read_text().splitlines()[1:]:
        file, repository, commit, path, _ = line.split("\t")
        server.content[f"/{repository}/{commit}/{path}"] = (provider_files / file).read_bytes()
    return server


def assert_described(data):
    assert data.dims == ("time", "variable")
    assert all(data.attrs[key] for key in ("title", "description", "credit", "time_step"))


@pytest.mark.parametrize(("name", "shape"), [("toy", (300, 4)), ("us_macro", (201, 6)), ("enso_co2", (525, 2))])
def test_bundled_data_is_described_offline_and_ready_to_use(server, name, shape):
    data = getattr(datasets, name)()
    assert_described(data)
    assert (data.shape, server.requests) == (shape, [])
    # The US economy was far calmer after 1984 than before. No preparation is needed.
    assert [finding.kind for finding in jp.check(data)] == ["volatility"] * (name == "us_macro")


def test_enso_co2_has_gaps_and_no_seasonal_means():
    data = datasets.enso_co2()
    assert data.sel(variable="CO2 growth").isnull().any()
    np.testing.assert_allclose(data.groupby("time.month").mean(), 0, atol=1e-12)


def test_nino_bc_gives_the_published_lag_but_not_significantly(mirror):
    data = datasets.nino_bc()
    assert_described(data)
    nino, bct = (data.to_pandas()[name] for name in ("Nino", "BCT"))
    correlations = [bct.corr(nino.shift(lag)) for lag in range(7)]
    link = jp.pcmci(data, 6).explain("Nino", "BCT", 2)
    assert (len(data), np.argmax(correlations)) == (468, 2)
    assert (correlations[2], link.strength, link.p_value) == pytest.approx((0.28, 0.08, 0.08), abs=0.01)
    assert "not significant at 5%" in data.description


def test_danube_links_kempten_to_dillingen_and_downloads_once(mirror):
    data = datasets.danube()
    assert_described(data)
    result = jp.pcmci(data, 2, pc_alpha=0.05)
    strength = result.strength.sel(source="Kempten", target="Dillingen", lag=[1, 2])
    assert strength.values == pytest.approx([0.45, -0.45], abs=0.03)
    assert (result.links()["lag"] == 0).sum() == 3
    assert datasets.danube().identical(data)
    assert len(mirror.requests) == 3


def test_a_download_with_the_wrong_checksum_is_discarded(tmp_path):
    with pytest.raises(ValueError, match="checksum"):
        datasets.danube()
    assert not list(tmp_path.iterdir())


def test_being_offline_is_said_plainly(server, monkeypatch):
    monkeypatch.setattr(Files, "do_GET", lambda handler: None)  # the line goes dead
    with pytest.raises(ConnectionError, match=r"offline.*toy\(\)"):
        datasets.nino_bc()


def test_exploring_a_saved_result_downloads_nothing(server, tmp_path):
    jp.pcmci(datasets.toy().assign_attrs(loader="danube"), 1).save(path := tmp_path / "result.nc")
    for start in (path, jp.load(path), jp.load(path).data):
        assert jp.explore(start, tab="Data", background=False).result is not None
    assert f"jp.load({str(path)!r}).data" in jp.explore(path).code
    assert server.requests == []
