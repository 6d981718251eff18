"""Exports from workers that share the partitions."""

from ops.daemons import eventually
from tests.support.drivers import TODAY, simulated_drivers
from tests.support.simulated import observation, write_table


def test_every_worker_gives_the_file_that_the_command_writes(broker, daemons, cli, tmp_path):
    workers = [daemons("--broker", broker.url, "--clock", "data") for _ in "ab"]
    workers[0].wait_ready()
    parts = simulated_drivers()
    for part in parts.values():
        workers[1].post(observation(part))

    files = [write_table(tmp_path / f"{name}.csv", part) for name, part in parts.items()]
    for kind in ("cssi-csv", "solfsmy"):
        expected = 200, cli("export", kind, *files, "--at", TODAY, "--out", "-").out
        for worker in workers:
            route = f"/v1/exports/{kind}"
            assert eventually(lambda w=worker, r=route, e=expected: w.request(r) == e)
