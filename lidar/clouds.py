"""What goes through Open3D, which is an extra: point-cloud files, and ICP."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Scan
from domain.site import Site
from lidar.geometry import Points, plan_points

_MOST_POINTS = 50_000_000
_ICP_REACH_M = (0.2, 0.1, 0.05)
_LEAST_OVERLAP = 0.15


def write_cloud(path: Path, scans: Iterable[Scan], site: Site, *, rise_m_s: float = 0.0) -> int:
    """Write every return as a point on the plan, at its scanner's height. Returns their number.

    With `rise_m_s`, later scans lie higher, so that a walk shows as a trail.
    """
    if path.suffix.lower() not in (".ply", ".pcd"):
        raise InputError(f"{path}: expected a name that ends in .ply or .pcd")
    open3d = _open3d()
    blocks, count, start = [], 0, None
    for scan in scans:
        scanner, hit = site.scanner(scan.device), scan.ranges > 0
        start = scan.t if start is None else start
        xy = plan_points(scanner, scan.angles[hit], scan.ranges[hit])
        z = (scanner.height_m or 0.0) + rise_m_s * (scan.t - start)
        blocks.append(np.column_stack([xy, np.full(len(xy), z)]))
        if (count := count + len(xy)) > _MOST_POINTS:
            raise InputError(f"that is over {_MOST_POINTS:,} points; take fewer, with --every")
    if count == 0:
        raise InputError("there are no scans with a return in these files")
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        if not path.parent.is_dir() or not open3d.io.write_point_cloud(
            str(path), _cloud(np.concatenate(blocks))
        ):
            raise InputError(f"{path}: cannot be written; does its folder exist?")
    return count


def register(loose: Points, fixed: Points) -> tuple[complex, complex] | None:
    """The turn and shift that lay `loose` on `fixed`, or None if they share too little."""
    try:
        registration = _open3d().pipelines.registration
    except InputError:
        return None
    source, target = (
        _cloud(np.column_stack([p.real, p.imag, np.zeros(len(p))])) for p in (loose, _filled(fixed))
    )
    pose = np.eye(4)
    criteria = registration.ICPConvergenceCriteria(max_iteration=100)
    for reach_m in _ICP_REACH_M:
        result = registration.registration_icp(source, target, reach_m, pose, criteria=criteria)
        pose = result.transformation
    if result.fitness < _LEAST_OVERLAP or pose[2, 2] < 0.99:
        return None
    return complex(pose[0, 0], pose[1, 0]), complex(pose[0, 3], pose[1, 3])


def _filled(outline: Points) -> Points:
    """Add points between neighbours, or ICP would pull far walls towards where beams fell."""
    steps = np.diff(outline)
    joined = np.abs(steps) < 0.3
    between = outline[:-1][joined, None] + steps[joined, None] * np.arange(1, 10) / 10
    return np.concatenate([outline, between.ravel()])


def _cloud(xyz: Floats) -> Any:
    open3d = _open3d()
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(xyz))


def _open3d() -> Any:
    try:
        import open3d
    except (ImportError, OSError) as error:
        raise InputError(
            f"this needs Open3D, which cannot be loaded ({error}). "
            "Install it with: pip install 'wardwatch[open3d]'"
        ) from None
    return open3d
