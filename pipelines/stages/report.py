"""Write the yearly report."""

from feederwise.pipelines.stages import Context


def run(context: Context) -> None:
    pass
