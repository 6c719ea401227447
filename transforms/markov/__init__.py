"""State models, stations and resources: from their descriptions to rows."""
