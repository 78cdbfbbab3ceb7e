"""D-Wave's Solver API on loopback, as its documentation describes it.

A problem is pending, then in progress, and billed once it is solved. The fake enforces the limits
and solves what it is sent: QPU and BQM problems by simulated annealing, CQMs with SciPy's MIP
solver, and nonlinear models by a local search on their own states.
"""

import base64
import hashlib
import io
import json
import threading
import zlib
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import dimod
import numpy as np
from dwave.cloud.testing import mocks
from dwave.optimization import Model, symbols
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import Bounds, LinearConstraint, milp

TOKEN = "DEV-0123456789abcdef"
QUOTA = "Problem not accepted because user has insufficient remaining solver access time"
PROGRAMMING = {"zephyr": 33_600, "pegasus": 15_000}  # microseconds, as are the next
READOUT, DELAY, THERMALISATION = 100, 20, 1000
OPEN = ("PENDING", "IN_PROGRESS")


class Rejected(Exception):
    pass


@dataclass
class Fault:
    """The next `times` such requests get this status; with `served`, after taking effect.

    With a status of 200, the error's text stands where the content should, as from a proxy.
    """

    method: str
    path: str
    status: int
    times: int = 1
    served: bool = False
    retry_after: int | None = None


def qpu(name, topology, size):
    timing = mocks.qpu_problem_timing_data("advantage") | {
        "typical_programming_time": PROGRAMMING[topology] - THERMALISATION,
        "readout_time_model": "pwl_linear",
        "readout_time_model_parameters": [0, 10_000, READOUT, READOUT],
        "qpu_delay_time_per_sample": DELAY,
    }
    data = getattr(mocks, f"qpu_{topology}_solver_data")(
        size,
        h_range=[-4, 4],
        num_reads_range=[1, 10_000],
        annealing_time_range=[0.5, 2000],
        default_annealing_time=20,
        max_anneal_schedule_points=12,
        problem_run_duration_range=[0, 1_000_000],
        problem_timing_data=timing,
    )
    data["identity"]["name"] = name
    for name in ("annealing_time", "anneal_schedule", "initial_state"):
        data["properties"]["parameters"][name] = "As at the real service."
    return data


def solvers(size):
    """As in Leap, the Pegasus chip has more qubits than the Zephyr one."""
    bqm = mocks.hybrid_bqm_solver_data(
        maximum_number_of_variables=1_000_000,
        maximum_number_of_biases=200_000_000,
        minimum_time_limit=[[1, 3.0], [1024, 3.0], [4096, 10.0], [10_000, 40.0]],
    )
    cqm = mocks.hybrid_cqm_solver_data(
        maximum_number_of_variables=5_000_000,
        maximum_number_of_constraints=100_000,
        maximum_number_of_biases=750_000_000,
        minimum_time_limit_s=5,
    )
    nl = mocks.hybrid_nl_solver_data(
        maximum_number_of_nodes=2_000_000,
        maximum_state_size=786_432_000,
        maximum_decision_state_size=52_428_800,
    )
    return {
        "pegasus": qpu("Advantage_fake", "pegasus", size + 2),
        "zephyr": qpu("Advantage2_fake", "zephyr", size),
        "bqm": bqm,
        "cqm": cqm,
        "nl": nl,
    }


def packed(values, kind):
    return base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()


class FakeService(ThreadingHTTPServer):
    """`failure` is None, or what goes wrong with every problem after the first `fail_after`.

    With `queue` a problem stays pending. With `slow` it stays in progress, too late to cancel,
    until `release` is set; with `late`, until someone tries to cancel it.
    """

    daemon_threads = True

    def __init__(self, size=6):
        super().__init__(("127.0.0.1", 0), Handler)
        self.solvers, self.uploads, self.downloads = solvers(size), {}, {}
        self.problems, self.cancelled, self.charged = [], [], 0.0
        self.initial_states = []  # for each nonlinear model, the objectives of those it came with
        self.statuses, self.changed = {}, threading.Condition()
        self.failure, self.fail_after, self.faults = None, 0, []
        self.release = threading.Event()
        self.on_request = lambda method, path: None  # it may block, to hold the reply back
        self.url = f"http://127.0.0.1:{self.server_port}/sapi/"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def failing(self):
        return self.failure if len(self.problems) >= self.fail_after else None

    def shutdown(self):
        for name in self.statuses:
            self.update(name, status="CANCELLED")  # which ends the long polls
        self.release.set()
        super().shutdown()

    def handle_error(self, *_):
        """A client that has gone is no error."""

    def update(self, name, **news):
        with self.changed:
            if self.statuses[name]["status"] in OPEN:
                self.statuses[name] = self.statuses[name] | news
                self.changed.notify_all()

    def submit(self, problem):
        failure, name = self.failing, f"problem-{len(self.problems)}"
        if failure in ("quota", "echo"):
            message = QUOTA if failure == "quota" else f"bad request from {TOKEN}"
            return {"error_code": 400, "error_msg": message}
        self.problems.append(problem)
        status = {key: problem.get(key) for key in ("type", "solver", "label")}
        status |= {"id": name, "status": "PENDING", "submitted_on": "2030-01-01T00:00:00Z"}
        self.statuses[name] = status
        if failure in ("slow", "late"):
            self.update(name, status="IN_PROGRESS")
        if failure != "queue":
            threading.Thread(target=self._work, args=(name, problem, failure), daemon=True).start()
        return status

    def poll(self, names, seconds):
        with self.changed:
            self.changed.wait_for(
                lambda: any(self.statuses[name]["status"] not in OPEN for name in names), seconds
            )
            return [self.statuses[name] for name in names]

    def cancel(self, name):
        if self.statuses[name]["status"] == "PENDING":
            self.cancelled.append(name)
            self.update(name, status="CANCELLED")
            return self.statuses[name]
        if self.failure == "late":
            self.release.set()
        if self.statuses[name]["status"] == "IN_PROGRESS":
            return {"error_code": 202, "error_msg": "Attempting to cancel a problem in progress"}
        return {"error_code": 409, "error_msg": "Problem has been finished"}

    def _work(self, name, problem, failure):
        self.update(name, status="IN_PROGRESS")
        if self.statuses[name]["status"] == "CANCELLED":
            return
        solve = {"bqm": self._hybrid, "cqm": self._hybrid, "nl": self._stride}
        try:
            if failure == "offline":
                raise Rejected("Solver is offline")
            answer = solve.get(problem["type"], self._qpu)(problem)
        except Exception as error:
            self.update(name, status="FAILED", error_message=str(error))
            return
        if failure in ("slow", "late"):
            self.release.wait()
        self.update(name, status="COMPLETED", answer=answer)

    def _uploaded(self, problem):
        parts = self.uploads[problem["data"]["data"]]
        return io.BytesIO(b"".join(parts[number] for number in sorted(parts)))

    def _stride(self, problem):
        seconds, model = problem["params"]["time_limit"], Model.from_file(self._uploaded(problem))
        if seconds < 5 or len(model.states) > 1:
            raise Rejected("time_limit is below the minimum, or there are too many states")
        with model.lock():
            states = range(len(model.states))
            self.initial_states.append([float(model.objective.state(k)) for k in states])
        search_states(model, np.random.default_rng(len(self.problems)))
        with model.states.to_file() as file:
            self.downloads[name := f"answer-{len(self.downloads)}"] = file.read()
        self.charged += seconds
        timing = {"run_time": 1e6 * seconds, "charge_time": 1e6 * seconds, "qpu_access_time": 0}
        place = {"auth_method": "sapi-token", "url": f"{self.url}answers/{name}"}
        return {"format": "binary-ref", "timing": timing, "shape": {}, **place}

    def _qpu(self, problem):
        topology = "zephyr" if problem["solver"]["name"] == "Advantage2_fake" else "pegasus"
        device, given = self.solvers[topology]["properties"], problem["params"]
        reads, anneal = given.get("num_reads", 1), given.get("annealing_time", 20)
        schedule, start = (
            given.get("anneal_schedule", [[0, 0], [anneal, 1]]),
            given.get("initial_state"),
        )
        if {"anneal_schedule", "annealing_time"} <= given.keys():
            raise Rejected("anneal_schedule and annealing_time exclude each other")
        if (schedule[0][1] == 1) != (start is not None):
            raise Rejected("a reverse anneal needs an initial_state, and no other takes one")
        anneal = schedule[-1][0]
        access = PROGRAMMING[topology] + reads * (anneal + READOUT + DELAY)
        limits = {"num_reads": reads, "annealing_time": anneal, "problem_run_duration": access}
        for key, value in limits.items():
            if not device[f"{key}_range"][0] <= value <= device[f"{key}_range"][1]:
                raise Rejected(f"{key} is out of range")
        h, j = (np.frombuffer(base64.b64decode(problem["data"][key])) for key in ("lin", "quad"))
        linear = {
            q: bias for q, bias in zip(device["qubits"], h, strict=True) if not np.isnan(bias)
        }
        pairs = [
            tuple(pair) for pair in device["couplers"] if pair[0] in linear and pair[1] in linear
        ]
        if start is not None and {q for q, spin in enumerate(start) if spin in (-1, 1)} != {
            *linear
        }:
            raise Rejected("initial_state must have a spin for each qubit in use, and no other")
        model = dimod.BQM(linear, dict(zip(pairs, j, strict=True)), 0, "SPIN")
        scale = max(np.nanmax(np.abs(h)) / 4, np.abs(j).max(initial=0) / 2) or 1
        samples = SimulatedAnnealingSampler().sample(
            model,
            num_reads=reads,
            num_sweeps=min(300, 30_000 // reads + 5),
            beta_range=(1 / scale, 30 / scale),
            seed=len(self.problems),
        )
        spins = samples.record.sample[:, [samples.variables.index(q) for q in linear]]
        self.charged += access / 1e6
        return {
            "format": "qp",
            "num_variables": device["num_qubits"],
            "active_variables": packed(list(linear), "<i4"),
            "num_occurrences": packed(samples.record.num_occurrences, "<i4"),
            "energies": packed(samples.record.energy, "<f8"),
            "solutions": packed(np.packbits(spins > 0, axis=1), "u1"),
            "timing": {
                "qpu_access_time": access,
                "qpu_programming_time": PROGRAMMING[topology],
                "qpu_anneal_time_per_sample": anneal,
                "qpu_readout_time_per_sample": READOUT,
                "qpu_delay_time_per_sample": DELAY,
            },
        }

    def _hybrid(self, problem):
        kind, seconds = problem["type"], problem["params"]["time_limit"]
        model = (dimod.BQM if kind == "bqm" else dimod.CQM).from_file(self._uploaded(problem))
        if seconds < {"bqm": 3, "cqm": 5}[kind]:
            raise Rejected("time_limit is below the minimum")
        if len(model.variables) > self.solvers[kind]["properties"]["maximum_number_of_variables"]:
            raise Rejected("too many variables")
        if kind == "bqm":
            annealed = SimulatedAnnealingSampler().sample(
                model, num_reads=30, seed=len(self.problems)
            )
            samples = annealed.truncate(1)
        else:
            samples = dimod.SampleSet.from_samples_cqm(solve_linear(model), model)
        self.charged += seconds
        samples.info.clear()
        samples.info.update(run_time=1e6 * seconds, charge_time=1e6 * seconds, qpu_access_time=0)
        return {"format": "bq", "data": samples.to_serializable(pack_samples=kind == "bqm")}


def solve_linear(cqm):
    """The optimum, and as the real solver does, an infeasible row beside it."""
    names, rows = list(cqm.variables), []
    for row in cqm.constraints.values():
        low = -np.inf if row.sense.value == "<=" else row.rhs
        high = np.inf if row.sense.value == ">=" else row.rhs
        rows.append(LinearConstraint([row.lhs.linear.get(name, 0) for name in names], low, high))
    found = milp(
        [cqm.objective.linear.get(name, 0) for name in names],
        constraints=rows,
        integrality=[cqm.vartype(name) is not dimod.REAL for name in names],
        bounds=Bounds(list(map(cqm.lower_bound, names)), list(map(cqm.upper_bound, names))),
    )
    return np.array([np.zeros(len(names)), found.x.round(9) + 0.0]), names


def search_states(model, random, steps=4000):
    """Leaves the best state of a walk that takes each step that is no worse, and a few others."""
    model.lock()
    model.states.resize(1)
    decisions, rows = list(model.iter_decisions()), list(model.iter_constraints())

    def rating(values):
        for decision, own in zip(decisions, values, strict=True):
            decision.set_state(0, own)
        return sum(not row.state(0) for row in rows), float(model.objective.state(0))

    def changed(decision, values):
        values, (a, b) = values.copy(), sorted(random.integers(len(values), size=2))
        if isinstance(decision, symbols.ListVariable):
            values[a : b + 1] = values[a : b + 1][::-1].copy()
        else:
            lower, upper = decision.lower_bound(), decision.upper_bound()
            values[[a, b]] = (values + random.integers(-1, 2, len(values))).clip(lower, upper)[
                [a, b]
            ]
        return values

    now = best = [decision.state(0).copy() for decision in decisions]
    rated = best_rated = rating(now)
    for _ in range(steps):
        tried, at = list(now), random.integers(len(now))
        tried[at] = changed(decisions[at], now[at])
        if (own := rating(tried)) <= rated or random.random() < 0.02:
            now, rated = tried, own
        if rated < best_rated:
            best, best_rated = now, rated
    rating(best)


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        service, path = self.server, self.path.removeprefix("/sapi/")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "deflate":
            body = zlib.decompress(body)
        service.on_request(self.command, path)
        if self.headers.get("X-Auth-Token") != TOKEN or service.failing == "token":
            return self.reply(401, "Unauthorized")
        for fault in service.faults:
            if fault.times and fault.method == self.command and path.startswith(fault.path):
                fault.times -= 1
                if fault.served:
                    self.route(service, path, body)
                content = {"error_code": fault.status, "error_msg": "Try again"}
                return self.reply(fault.status, content, fault.retry_after)
        self.reply(200, self.route(service, path, body))

    do_GET = do_POST = do_PUT = do_DELETE = answer

    def reply(self, code, content, retry_after=None):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        accepted = self.headers.get("Accept", "")
        self.send_response(code)
        self.send_header("Content-Type", accepted if "vnd." in accepted else "application/json")
        self.send_header("Content-Length", str(len(content)))
        if retry_after is not None:
            self.send_header("Retry-After", str(retry_after))
        self.end_headers()
        self.wfile.write(content)

    def route(self, service, path, body):
        path, query = urlsplit(path).path, parse_qs(urlsplit(path).query)
        if path.startswith("solvers/remote/"):
            listed = [] if service.failure == "no solver" else list(service.solvers.values())
            name = path.split("/")[2]
            return next(s for s in listed if s["identity"]["name"] == name) if name else listed
        if path.startswith("answers/"):
            return service.downloads[path.split("/")[1]]
        if path.startswith("problems"):
            return self.about_problems(service, path.split("/")[1], query, body)
        if path.rstrip("/") == "bqm/multipart":
            service.uploads[name := f"upload-{len(service.uploads)}"] = {}
            return {"id": name}
        _, _, name, action, *rest = path.split("/")
        if action == "part":
            service.uploads[name][int(rest[0])] = body
        parts = [
            {"part_number": number, "checksum": hashlib.md5(part).hexdigest()}
            for number, part in service.uploads[name].items()
        ]
        return {"status": "UPLOAD_IN_PROGRESS", "parts": parts}

    def about_problems(self, service, name, query, body):
        if self.command == "POST":
            return [service.submit(problem) for problem in json.loads(body)]
        if self.command == "DELETE":
            return [service.cancel(each) for each in json.loads(body)]
        if name:
            return service.statuses[name]
        if "label" in query:
            found = [s for s in service.statuses.values() if s["label"] == query["label"][0]]
        else:
            found = service.poll(query["id"][0].split(","), float(query.get("timeout", [0])[0]))
        return [{key: each[key] for key in each if key != "answer"} for each in found]

    def log_message(self, *_):
        pass
