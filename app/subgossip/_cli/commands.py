"""Every command's arguments and help."""

from contextlib import closing, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from subgossip._cli.flags import Command
from subgossip._launch import Launch
from subgossip_core import VERSION

app = typer.Typer(
    help="Decentralized online submodular maximization on a real network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = app.command(cls=Command)


def _variable(name: str, help: str, metavar: str | None = None) -> Any:
    """An option that the environment variable SUBGOSSIP_`name` can also set."""
    return Option(envvar=f"SUBGOSSIP_{name}", metavar=metavar, help=help)


class LogFormat(StrEnum):
    """The ways in which a service can write its log."""

    text = "text"
    json = "json"


File = Annotated[
    Path | None, Argument(help="The experiment file. Without one, the demo.", metavar="FILE")
]
Directory = Annotated[Path, Argument(help="A run directory.", metavar="DIR")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key, as in region.total=5. Repeatable."),
]
Simulate = Annotated[bool, Option("--simulate", help="Run all agents in this process.")]
Stay = Annotated[
    bool, Option("--stay", help="Keep the dashboard up until Ctrl-C (default in a terminal).")
]
_PORT_HELP = "The dashboard's port. By default 8000, or a free port if 8000 is in use."
Port = Annotated[
    int | None, Option(min=0, max=65535, envvar="SUBGOSSIP_DASHBOARD_PORT", help=_PORT_HELP)
]
Tls = Annotated[Path | None, _variable("TLS", "Use mutual TLS, with the files of `certs`.", "DIR")]
Logs = Annotated[LogFormat, _variable("LOG_FORMAT", "The format of log lines.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"subgossip {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@command
def run(
    file: File = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to store the run. By default in runs/.")
    ] = None,
    settings: Settings = None,
    simulate: Simulate = False,
    port: Port = None,
    stay: Stay = False,
) -> None:
    """Run one experiment on local hosts, with a live dashboard."""
    # The hosts do their imports on another core, while this process does its own.
    with nullcontext() if simulate else closing(Launch()) as spare:
        from subgossip._cli import inspecting, running

        source = inspecting.read(file, settings, simulate)
        raise typer.Exit(running.start(source, out, port, stay, spare))


@command
def check(file: File = None, settings: Settings = None, simulate: Simulate = False) -> None:
    """Check an experiment, sweep or site file, and show how it is read."""
    from subgossip._cli import inspecting

    inspecting.check(inspecting.read(file, settings, simulate), file)


@command
def init(
    file: Annotated[
        Path | None,
        Argument(help="The new file: by default experiment.yaml or site.yaml.", metavar="FILE"),
    ] = None,
    data: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A table or graph to run on. Repeat it for a file per agent."),
    ] = None,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="A table of the items' ids and names.")
    ] = None,
    site: Annotated[
        bool, Option("--site", help="Write a site file, not an experiment. --data is then ratings.")
    ] = False,
) -> None:
    """Write a commented experiment, or a site, to start from."""
    from subgossip._cli import site_starter, starter, terminal

    terminal.show_reading()
    if site:
        site_starter.write_site_starter(file or Path("site.yaml"), data or [], labels)
    else:
        starter.write_starter(file or Path("experiment.yaml"), data or [], labels)


@command
def algorithms() -> None:
    """List the named algorithms and their guarantees."""
    from subgossip._cli import inspecting

    inspecting.list_algorithms()


@command
def resume(
    directory: Directory,
    port: Port = None,
    stay: Stay = False,
    rounds: Annotated[
        int | None, Option(metavar="N", help="Extend the run, even a finished one, to N rounds.")
    ] = None,
) -> None:
    """Continue a run from its last checkpoint."""
    from subgossip._cli import running, stored

    if rounds is not None:
        stored.extend(directory, rounds)
    raise typer.Exit(running.resume(directory, port, stay))


@command
def replay(directory: Directory) -> None:
    """Simulate a stored run again, and compare the numbers."""
    from subgossip._cli import stored

    raise typer.Exit(stored.compare(directory))


@command
def report(
    directories: Annotated[list[Path], Argument(help="Run directories.", metavar="DIR...")],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The HTML file. By default DIR/report.html or comparison.html."
        ),
    ] = None,
) -> None:
    """Write a run's report, or a comparison of several."""
    from subgossip._cli import stored

    stored.write_report(directories, out)


@command
def sweep(
    file: Annotated[Path, Argument(help="The sweep file.", metavar="FILE")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for the results. By default sweeps/NAME."),
    ] = None,
    settings: Settings = None,
    workers: Annotated[
        int | None, Option(min=1, max=1024, help="Worker processes. By default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster, not a local one.")
    ] = None,
) -> None:
    """Simulate a grid of settings and seeds, on Dask."""
    from subgossip._cli import inspecting, sweeping

    source = inspecting.read(file, settings, simulate=False)
    raise typer.Exit(sweeping.sweep(source, out or Path("sweeps", file.stem), workers, scheduler))


@command
def coordinator(
    file: Annotated[
        Path | None,
        Argument(envvar="SUBGOSSIP_FILE", metavar="FILE", help="An experiment to run once."),
    ] = None,
    runs: Annotated[Path, _variable("RUNS", "The folder to store runs in.", "DIR")] = Path("runs"),
    data: Annotated[
        Path | None,
        _variable(
            "DATA",
            "The folder whose files experiments posted over REST may read. By default FILE's "
            "folder, or else the current one.",
            "DIR",
        ),
    ] = None,
    spawn: Annotated[
        bool, Option("--spawn", envvar="SUBGOSSIP_SPAWN", help="Start local hosts as needed.")
    ] = False,
    listen: Annotated[
        str, _variable("LISTEN", "The address at which hosts register.", "HOST:PORT")
    ] = "127.0.0.1:7700",
    host: Annotated[str, _variable("DASHBOARD_HOST", "The dashboard's address.")] = "127.0.0.1",
    port: Port = None,
    allowed_host: Annotated[
        list[str] | None, _variable("ALLOWED_HOST", "Another host name to answer to. Repeatable.")
    ] = None,
    public_url: Annotated[
        str | None, _variable("PUBLIC_URL", "The printed link's base URL.")
    ] = None,
    tls: Tls = None,
    log_format: Logs = LogFormat.text,
) -> None:
    """Run experiments and serve the REST API and dashboard, until stopped."""
    from subgossip._cli import coordinator_service
    from subgossip_coordinator.service import Dashboard

    folder = data or (file.parent if file else Path())
    dashboard = Dashboard(host, port, folder.absolute(), tuple(allowed_host or ()), public_url)
    as_json = log_format is LogFormat.json
    raise typer.Exit(coordinator_service.serve(file, runs, spawn, listen, dashboard, tls, as_json))


@command
def agent(
    coordinator: Annotated[
        str, _variable("COORDINATOR", "The coordinator to register with.", "HOST:PORT")
    ] = "127.0.0.1:7700",
    listen: Annotated[
        str, _variable("LISTEN", "Where to accept gossip. Port 0 picks a free port.", "HOST:PORT")
    ] = "127.0.0.1:0",
    advertise: Annotated[
        str | None,
        _variable("ADVERTISE", "The address that other hosts connect to.", "HOST[:PORT]"),
    ] = None,
    tls: Tls = None,
    log_format: Logs = LogFormat.text,
) -> None:
    """Run a host process for one or more agents, until stopped."""
    from subgossip._cli import agent_service

    as_json = log_format is LogFormat.json
    raise typer.Exit(agent_service.serve(coordinator, listen, advertise, tls, as_json))


@command
def site(
    file: Annotated[
        Path | None, Argument(envvar="SUBGOSSIP_FILE", metavar="FILE", help="The site file.")
    ] = None,
    settings: Settings = None,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="The HTTP port. By default 8000, or a free one.")
    ] = None,
    listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Where to accept connections from peers.")
    ] = None,
    host: Annotated[str | None, Option(help="HTTP address. By default 127.0.0.1.")] = None,
    allowed_host: Annotated[
        list[str] | None, Option(help="Another host name to answer to. Repeatable.")
    ] = None,
    public_url: Annotated[str | None, Option(help="The printed link's base URL.")] = None,
    tls: Tls = None,
    log_format: Logs = LogFormat.text,
) -> None:
    """Run a site, which learns from real visitors, until stopped."""
    from subgossip._cli import inspecting, site_service

    flags = {"port": port, "listen": listen, "host": host, "allowed_hosts": allowed_host}
    given = flags | {"tls": tls and str(tls.absolute())}
    source = inspecting.read(file, settings, simulate=False)
    source = source.setting({key: value for key, value in given.items() if value not in (None, [])})
    raise typer.Exit(site_service.serve(source, file, public_url, log_format is LogFormat.json))


@command
def certs(
    directory: Annotated[Path, Argument(help="The folder for the certificates.", metavar="DIR")],
    days: Annotated[int, Option(min=1, max=36500, help="Days until they expire.")] = 365,
    if_missing: Annotated[bool, Option("--if-missing", help="Keep existing certificates.")] = False,
) -> None:
    """Create a certificate authority and a certificate for mutual TLS."""
    from subgossip_proto.certificates import CERTIFICATE, FILES, make_certificates

    if not (if_missing and (directory / CERTIFICATE).exists()):
        make_certificates(directory, days)
    print(f"{directory} holds {', '.join(FILES)}. Give every service: --tls {directory}")
