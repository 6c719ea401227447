"""Write the tables as files."""

from feederwise.pipelines.stages import Context
from feederwise.reports.exports import write_exports


def run(context: Context) -> None:
    write_exports(context.database, context.outputs / "exports", context.year(), context.scratch)
