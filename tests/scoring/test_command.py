import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

import cwlib as cw
from cwlib.cli import main
from cwlib.scoring.files import read_samples

MODEL = cw.Ising.square(2, 0.3, field=0.1)
SPINS = MODEL.sample(300, rng=0)
OPTIONS = ["--square", "2", "--beta", "0.3", "--field", "0.1", "--reference", "2000"]


@pytest.fixture
def score(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["score", *arguments]), "".join(capsys.readouterr()))


def lines(separator, down="-1", up="1", end="\n"):
    return "".join(separator.join(up if spin > 0 else down for spin in row) + end for row in SPINS)


def test_every_kind_of_file_gives_the_same_result(score, tmp_path):
    np.save("a.npy", SPINS.reshape(-1, 2, 2))
    np.savez("b.npz", SPINS > 0)
    np.savetxt("c.txt", SPINS, header="made by me")
    torch.save(torch.tensor(SPINS).float().reshape(-1, 1, 2, 2), "d.pt")
    torch.save({"samples": torch.tensor(SPINS)}, "e.PT")
    for name, text, encoding in [
        (
            "f.csv",
            "Échantillons, 300 in all\ns0;s1;s2;s3\n\n"
            + lines(";", "-1,0", "1,0", "\r\n")
            + ";;;\n",
            "cp1252",
        ),
        ("g.csv", "0,1,2,3\n" + lines(",", "False", "True"), "utf-8-sig"),
        ("h.tsv", lines("\t", "\u22121", '"+1"'), "utf-16"),
        ("i.dat", lines("", "0"), "utf-16-le"),
        ("j", lines("", "-", "+"), "ascii"),
    ]:
        (tmp_path / name).write_bytes(text.encode(encoding))
    expected = (0, repr(cw.score_samples(MODEL, SPINS, reference=2000)) + "\n")
    assert [score(path.name, *OPTIONS) for path in sorted(tmp_path.iterdir())] == [expected] * 10


def test_weights_models_and_json(score, tmp_path):
    hot = MODEL.at(0).sample(3000, rng=0)
    logs = -0.3 * MODEL.energy(hot)
    np.save("hot.npy", hot)
    np.savetxt("logs.txt", logs)
    np.savez("both.npz", spins=hot, log_weights=logs)
    assert [
        score(*x, *OPTIONS)[0]
        for x in (["hot.npy"], ["hot.npy", "--log-weights", "logs.txt"], ["both.npz"])
    ] == [
        1,
        0,
        0,
    ]
    (tmp_path / "chain.txt").write_text("0 1 1\n1 2 -1\n2 3 0.5\n")
    for options, model in [
        ("--square 2 --open", cw.Ising.square(2, 0.7, periodic=False)),
        ("--curie-weiss 4", cw.CurieWeiss(4, 0.7)),
        ("--pspin 4 3 --field 0.2", cw.PSpin(4, 0.7, field=0.2)),
        ("--instance chain.txt", cw.Ising.read("chain.txt", 0.7)),
    ]:
        code, output = score(
            "hot.npy", *options.split(), "--beta", "0.7", "--reference", "1000", "--json"
        )
        found = json.loads(output)
        assert (
            (code, found["verdict"]) == (1, "wrong law")
            and found["problems"]
            and found["effective_sample_size"] > 2000
        )
        assert {"name", "samples", "exact", "agrees"} <= set(found["findings"][0])
        assert found["findings"][0]["exact"] == {
            "value": pytest.approx(model.mean_energy() / 4),
            "error": 0,
        }


def test_a_key_picks_the_samples_and_their_companions(score, tmp_path):
    hot = MODEL.at(0).sample(3000, rng=0)
    logs = -0.3 * MODEL.energy(hot)
    np.savez("run.npz", x=hot, log_weights=logs, beta=0.3, config=np.array([Trap()]))
    np.savez("two.npz", spins=hot, log_weights=logs, exact=SPINS)
    state = {"x": torch.tensor(hot), "log_weights": torch.tensor(logs)}
    checkpoint = {"epoch": 3, "network": {"weight": torch.ones(2)}, "last": state}
    torch.save(checkpoint, "run.ckpt")
    torch.save(checkpoint, "old.npz", _use_new_zipfile_serialization=False)
    expected = repr(cw.score_samples(MODEL, hot, logs, reference=2000))
    for name, key in ("run.npz", "x"), ("run.ckpt", "last/x"), ("old.npz", "last/x"):
        code, output = score(name, "--key", key, *OPTIONS)
        assert code == 0 and output.startswith(expected) and "left out" in output
        for choice in [], ["--key", "y"]:
            code, output = score(name, *choice, *OPTIONS)
            assert code == 2 and "--key" in output and repr(key) in output
    assert score("two.npz", "--key", "exact", *OPTIONS)[0] == 0
    assert not (tmp_path / "sprung").exists()


def test_content_and_not_the_suffix_tells_the_format(score, tmp_path):
    torch.save(torch.tensor(SPINS), "tensor.safetensors")
    with open("array.pt", "wb") as file:
        np.save(file, SPINS)
    assert score("tensor.safetensors", *OPTIONS) == score("array.pt", *OPTIONS)
    assert score("array.pt", *OPTIONS)[0] == 0


@pytest.mark.parametrize(("version", "code"), [("2.9.1+cpu", 2), ("2.6.0", 2), ("2.10.0", 0)])
def test_a_torch_that_cannot_load_safely_is_not_asked_to(score, monkeypatch, version, code):
    torch.save(torch.tensor(SPINS), "a.pt")
    monkeypatch.setattr(torch, "__version__", version)
    if code:
        monkeypatch.delattr(torch, "load")
    found, output = score("a.pt", *OPTIONS)
    assert found == code and ("Upgrade to torch 2.10" in output) == bool(code)


def test_chains_counts_flips_and_conventions(score, tmp_path):
    np.save("chain.npy", np.repeat(MODEL.sample(1000, rng=0), 3, axis=0))
    code, output = score("chain.npy", *OPTIONS)
    assert code == 1 and "--chains" in output
    assert score("chain.npy", "--chains", "2", *OPTIONS)[0] == 0
    rows, counts = np.unique(SPINS, axis=0, return_counts=True)
    np.savez("counts.npz", spins=rows, counts=counts)
    assert score("counts.npz", *OPTIONS)[0] == 0

    (tmp_path / "bonds.txt").write_text("0 1 1\n1 2 1\n2 3 1\n")
    spins = cw.Ising(-np.eye(4, k=1) - np.eye(4, k=-1), 0.7).sample(1000, rng=0)
    np.save("half.npy", spins * spins[:, :1])
    options = ["half.npy", "--instance", "bonds.txt", "--beta", "0.7", "--reference", "2000"]
    assert score(*options, "--convention", "dimod", "--up-to-flip")[0] == 0
    code, output = score(*options, "--convention", "dimod")
    assert code == 1 and "--up-to-flip" in output
    assert score(*options, "--up-to-flip")[0] == 1
    assert score(*options, "--convention", "other")[0] == 2
    assert score("chain.npy", *OPTIONS, "--convention", "dimod")[0] == 2


@given(
    separator=st.sampled_from([" ", "\t", ",", ", ", ";"]),
    values=st.sampled_from([("-1", "1"), ("0", "1"), ("-1.0D+00", "1.0D+00"), ("FALSE", "TRUE")]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    heading=st.sampled_from(["", "# spins", "a b c d", "0 1 2 3", "1 2 3 4"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
@settings(derandomize=True, max_examples=60, deadline=None, database=None)
def test_text_opens_as_people_save_it(tmp_path_factory, separator, values, end, heading, encoding):
    path = tmp_path_factory.getbasetemp() / "saved.txt"
    path.write_bytes((heading + end + lines(separator, *values, end)).encode(encoding))
    np.testing.assert_array_equal(read_samples(path)[0]["spins"] > 0, SPINS > 0)


@pytest.mark.parametrize("heading", ["s10,s2,s9,s0", "3,1,2,0"])
def test_numbered_columns_are_put_in_order(tmp_path, heading):
    (tmp_path / "a.csv").write_text(f"{heading}\n{lines(',')}")
    spins = read_samples(tmp_path / "a.csv")[0]["spins"]
    np.testing.assert_array_equal(spins, SPINS[:, [3, 1, 2, 0]])


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def test_bad_files_exit_with_2_and_no_code_runs(score, tmp_path):
    np.save("object.npy", np.array([Trap()]))
    np.savez("object.npz", spins=np.array([Trap()]))
    np.savez("named.npz", spins=SPINS, logw=np.zeros(300))
    np.save("good.npy", SPINS)
    torch.save(Trap(), "object.pt")
    files = {
        "a.pkl": pickle.dumps(Trap()),
        "cut.npz": b"PK\x03\x04",
        "empty": b"",
        "word": b"1 1\n1 x\n",
        "cell": b"1,1\n#N/A,1\n",
        "ragged": b"1 1\n1",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for name, message in [
        ("object.npy", "allow_pickle"),
        ("object.npz", "allow_pickle"),
        ("object.pt", "could run code"),
        ("a.pkl", "could run code"),
        ("named.npz", "got ['spins', 'logw']"),
        ("cut.npz", "cannot read cut.npz"),
        ("empty", "no rows"),
        ("word", "line 2: 'x' is not a number"),
        ("cell", "line 2: '#n/a' is not a number"),
        ("ragged", "line 2 has 1 numbers"),
        ("missing.npy", "missing.npy"),
    ]:
        code, output = score(name, *OPTIONS)
        assert code == 2 and message in output
    assert not (tmp_path / "sprung").exists()
    for options in (
        "--square 3 --beta 1",
        "--square 2 --beta -1",
        "--curie-weiss 4 --open --beta 1",
    ):
        assert score("good.npy", *options.split())[0] == 2


def test_the_command_loads_neither_jupyter_nor_torch(tmp_path):
    np.save(tmp_path / "a.npy", SPINS)
    code = "import sys; from cwlib.cli import main; print(main(), *sys.modules)"
    output = subprocess.check_output(
        [sys.executable, "-c", code, "score", tmp_path / "a.npy", *OPTIONS], encoding="utf-8"
    )
    status, *loaded = output.splitlines()[-1].split()
    assert status == "0" and not {
        "torch",
        "IPython",
        "nbformat",
        "jupyter_client",
        "matplotlib",
    } & set(loaded)
