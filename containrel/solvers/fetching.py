"""Fetches one conda package and all that it needs. It is run as a script, in a process of its own.

Rattler needs an event loop, which a notebook already runs, and its threads can crash Python as it exits.
The arguments are the channel, the platform, the package, the folder to fill, and the folder's final name.
"""

import asyncio
import os
import sys
from pathlib import Path

UNREACHABLE, NO_BUILD, FAILED = 11, 12, 13


async def fetch(channel: str, platform: str, spec: str, staging: str, prefix: str) -> None:
    import rattler

    system = rattler.VirtualPackage.detect()
    records = await rattler.solve([channel], [spec], platforms=[platform, "noarch"], virtual_packages=system)  # type: ignore[list-item]
    await rattler.install(records, Path(staging), show_progress=False, alternative_target_prefix=Path(prefix))


def main() -> None:
    status = 0
    try:
        asyncio.run(fetch(*sys.argv[1:]))
    except Exception as error:  # rattler's errors share no base class
        kinds = {"GatewayError": UNREACHABLE, "FetchRepoDataError": UNREACHABLE, "SolverError": NO_BUILD}
        status = kinds.get(type(error).__name__, FAILED)
        print(error, file=sys.stderr, flush=True)
    os._exit(status)


if __name__ == "__main__":
    main()
