"""How well generation covers a load, after Almuhaini's chapter 6. Power is in per unit of the peak load."""
