"""Gurobi's licence keys work as options, and no secret is shown in any spelling."""

import base64
import io
import json
import traceback
from urllib.parse import quote, quote_plus

import dimod
import gurobipy as gp
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import tspq
from tests.backends.qaoa.test_qaoa import knapsack
from tests.truth import CAPITALS
from tspq.backends.gurobi.backend import Gurobi
from tspq.bench.output import markdown
from tspq.bench.suite import Suite
from tspq.runtime.options import Options
from tspq.runtime.redaction import redacted

SECRET = "s3cr3t/kéy+\\with'odd&signs"
KEYS = {
    "WLSAccessID": "access-0f1e2d3c",
    "WLSSecret": "secret-4b5a6978",
    "LicenseID": 2468013,
    "CloudSecretKey": "cloud-8796a5b4",
    "ServerPassword": "password-c3d2e1f0",
    "CSAuthToken": "token-1a2b3c4d",
}
OPTIONS = [f"--option=gurobi.{key}={value}" for key, value in KEYS.items()]


def leaked(text):
    return [value for value in KEYS.values() if str(value) in text]


@pytest.fixture
def starts(monkeypatch):
    """The keys that each environment had at its start, which then uses the bundled licence."""

    class Env(gp.Env):
        def start(self):
            seen.append({key: self.getParam(key) for key in KEYS})
            if seen.error is not None:
                raise gp.GurobiError(gp.GRB.Error.NO_LICENSE, seen.error)
            for key, value in KEYS.items():
                self.setParam(key, type(value)())
            assert not any(self.getParam(key) for key in KEYS)
            return super().start()

    seen = type("Starts", (list,), {"error": None})()
    monkeypatch.setattr(gp, "Env", Env)
    return seen


def on_gurobi(command, *more):
    return command("solve", CAPITALS, "--first", 6, "--backend", "gurobi", "--json", *more)


def test_licence_keys_are_set_before_every_start(command, starts):
    reply = on_gurobi(command, *OPTIONS, "--option=gurobi.OutputFlag=1")
    assert reply.status == 0 and "Optimize a model" in reply.out
    assert not leaked(reply.out + reply.err)
    backend = Gurobi(Options({f"gurobi.{key}": value for key, value in KEYS.items()}), 0, None)
    backend.capacity(10**6)
    assert starts == [KEYS] * 3  # for the solve, the backend and its capacity


def test_a_refused_licence_is_not_quoted(starts):
    starts.error = f"Invalid credentials {KEYS!r}"
    options = {f"gurobi.{key}": value for key, value in KEYS.items()}
    with pytest.raises(tspq.BackendError, match="Invalid credentials") as caught:
        tspq.solve_model(knapsack(), "gurobi", options=options)
    assert not leaked("".join(traceback.format_exception(caught.value)))


@pytest.mark.parametrize("words", ["License expired 2026-11-23", "License 2468013 has expired"])
def test_an_expired_licence_is_called_that(command, starts, words):
    starts.error = words
    reply = on_gurobi(command)
    assert reply.status == 3 and "Gurobi's licence has expired" in reply.err
    assert words.replace("2468013", "<hidden>") in reply.err


@pytest.mark.parametrize(
    "mistake",
    [
        ["--option", "gurobi.LicenseID=secret-4b5a6978"],
        ["--option", "gurobi.WLSSecrt=secret-4b5a6978"],
        ["--option", "gurobi.WLSSecret:secret-4b5a6978"],
        ["--option", "gurobi.WLSSecret", "secret-4b5a6978"],
        ["--option", "gurobi.WLSSecret", "=", "secret-4b5a6978"],
        ["gurobi.WLSSecret=secret-4b5a6978"],
        ["--backend", "highs", "--option", "highs.WLSSecret=secret-4b5a6978"],
    ],
)
def test_a_mistyped_key_is_not_echoed(command, starts, mistake):
    reply = on_gurobi(command, *mistake)
    assert (reply.status, starts, leaked(reply.out + reply.err)) == (2, [], [])


def test_pyomos_results_hold_no_key(starts):
    options = {f"gurobi.{key}": value for key, value in KEYS.items()}
    solver, shown = SolverFactory("tspq.gurobi"), io.StringIO()
    solver.config.solver_options.update(options)
    for _ in range(2):
        solver.solve(knapsack()).solver_config.display(ostream=shown)
    assert "WLSSecret" in shown.getvalue() and not leaked(shown.getvalue())
    assert starts[-1] == KEYS


def test_a_sweep_holds_no_key(command, write, tmp_path):
    """On highs, which refuses the keys, so that no worker starts an environment with them."""
    keys = ", ".join(f'"gurobi.{key}" = {json.dumps(value)}' for key, value in KEYS.items())
    suite = write(
        f"""
        instances = [{{ generate = "points", nodes = 4 }}]
        methods = [
            {{ backend = "highs", options = {{ {keys} }} }},
            {{ backend = "highs", options = {{ gurobi.WLSSecret = "secret-4b5a6978" }} }},
            {{ backend = "highs", options = {{ "highs.WLSSecret" = "secret-4b5a6978" }} }},
        ]
        """,
        "s.toml",
    )
    reply, folder = command("bench", suite, "--json"), tmp_path / "s-results"
    stored = "".join(path.read_text() for path in folder.iterdir() if path.suffix != ".png")
    assert reply.json["done"] == 3 and "WLSSecret" in stored
    shown = reply.out + reply.err + markdown(reply.json["summary"]) + repr(Suite.read(suite))
    assert not leaked(stored + shown)


@pytest.mark.parametrize(
    "spell",
    [
        str,
        repr,
        ascii,
        json.dumps,
        quote,
        quote_plus,
        lambda text: repr(repr(text)),
        lambda text: repr(text.encode()),
        lambda text: quote(text).lower(),
    ],
)
def test_a_secret_is_found_in_any_spelling(spell):
    shown = redacted(f"bad header {spell(SECRET + chr(13))}", [f" {SECRET}\r"])
    assert "<hidden>" in shown and "s3cr3t" not in shown and "signs" not in shown


def test_other_places_for_a_secret():
    assert redacted(base64.b64encode(b"open sesame!").decode(), ["open sesame!"]) == "<hidden>"
    assert redacted("via http://me:pw@proxy:80/") == "via http://<hidden>@proxy:80/"
    assert redacted("id 12, cost 3120 or 0.12", ["12"]) == "id <hidden>, cost 3120 or 0.12"


def test_a_users_sampler_cannot_leak_the_token_in_a_traceback(monkeypatch):
    class Failing(dimod.RandomSampler):
        def sample(self, bqm, **_):
            raise ValueError(f"invalid header value {token!r}")

    monkeypatch.setenv("DWAVE_API_TOKEN", token := KEYS["CSAuthToken"] + "\r")
    with pytest.raises(tspq.BackendError, match="invalid header value") as caught:
        tspq.solve_model(knapsack(), Failing())
    assert not leaked("".join(traceback.format_exception(caught.value)))
