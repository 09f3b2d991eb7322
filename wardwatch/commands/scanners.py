"""`wardwatch scanners`, `align` and `cloud`: an installer's tools for scanners and their scans."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.errors import InputError

if TYPE_CHECKING:
    from domain.messages import Scan
    from domain.site import Site

_Paths = Annotated[list[Path], typer.Argument(help="Files that hold scans, or folders of them.")]
_SiteFile = Annotated[Path | None, typer.Option(help="A site file that places the scanners.")]


def register(cli: typer.Typer) -> None:
    for command in (scanners, align, cloud):
        cli.command()(command)


def scanners(
    ports: Annotated[list[str] | None, typer.Argument(help="By default, every USB port.")] = None,
) -> None:
    """List the RPLiDARs that are plugged in, with their serial numbers."""
    from lidar.driver import find_ports, probe

    found, problems = [], []
    for port in ports or find_ports():
        try:
            found.append(probe(port))
        except InputError as error:
            problems.append(str(error))
    if not found:
        raise InputError("; ".join(problems) or "no USB serial port has a scanner's adapter on it")
    for info in found:
        typer.echo(
            f"{info.port}: RPLiDAR {info.model}, serial number {info.serial}, "
            f"firmware {info.firmware}, {info.baud} baud, "
            f"{info.mode} mode with {info.samples_per_s} samples a second"
        )
    for problem in problems:
        typer.echo(problem, err=True)


def align(
    paths: _Paths,
    fixed: Annotated[str, typer.Option(help="The scanner whose pose is right.")],
    site: _SiteFile = None,
) -> None:
    """Place scanners from a recorded walk through their views, and print the site."""
    import msgspec

    from lidar.alignment import align_all

    plan, stream = _open(paths, site)
    scans: dict[str, list[Scan]] = {}
    for scan in stream:
        scans.setdefault(scan.device, []).append(scan)
    if fixed not in scans or len(scans) < 2:
        raise InputError(
            f"expected scans from {fixed} and from another scanner; "
            f"the files hold {', '.join(scans) or 'none'}"
        )
    poses = {scanner.device: scanner for scanner in (*plan.scanners, plan.scanner(fixed))}
    for found in align_all(plan, fixed, scans):
        placed = poses[found.scanner.device] = found.scanner
        mounted = ", upside down" if placed.mirrored else ""
        refined = ", refined by ICP" if found.refined else ""
        typer.echo(
            f"{placed.device}: x {placed.x:.2f} m, y {placed.y:.2f} m, "
            f"heading {math.degrees(placed.heading):.1f}°{mounted}; "
            f"the views agree to {found.error_m:.2f} m{refined}",
            err=True,
        )
    plan = msgspec.structs.replace(plan, scanners=tuple(poses.values()))
    typer.echo(msgspec.json.format(msgspec.json.encode(plan)))


def cloud(
    paths: _Paths,
    out: Annotated[Path, typer.Option(help="The .ply or .pcd file to write.")],
    site: _SiteFile = None,
    every: Annotated[int, typer.Option(min=1, help="Take one scan in this many.")] = 1,
    rise: Annotated[float, typer.Option(help="Show time as height, in metres a second.")] = 0.0,
) -> None:
    """Export scans as a point cloud. Needs the open3d extra."""
    from lidar.clouds import write_cloud

    plan, stream = _open(paths, site)
    counts: Counter[str] = Counter()

    def is_taken(scan: "Scan") -> bool:
        counts[scan.device] += 1
        return (counts[scan.device] - 1) % every == 0

    points = write_cloud(out, filter(is_taken, stream), plan, rise_m_s=rise)
    typer.echo(f"{out}: {points:,} points from {', '.join(counts)}")


def _open(paths: list[Path], site: Path | None) -> tuple["Site", Iterator["Scan"]]:
    """The site that the files or the user give, and the scans in ward time."""
    from domain.controls import Configure
    from domain.messages import Scan
    from fusion_server.review.opening import open_paths
    from fusion_server.review.timeline import placed, timeline
    from importers.site_file import read_site

    sources, given = open_paths(paths), read_site(site) if site else None
    plan = placed(sources, given)
    if given is None:
        for source in sources:
            if source.clock == "recording":
                recorded = (item.site for _, item in source.read() if isinstance(item, Configure))
                plan = next(recorded, plan)
                break

    def scans() -> Iterator[Scan]:
        for at, item in timeline(sources, given):
            if isinstance(item, Scan):
                item.t = at
                yield item

    return plan, scans()
