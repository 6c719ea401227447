"""Private: shipped test systems, load profiles, regimes and the demo."""

from pathlib import Path

FOLDER = Path(__file__).parent
