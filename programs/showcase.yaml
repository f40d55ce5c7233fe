# A partition can then be looked at for as long as it takes, and still be healed.
hub: { fenceAfter: 1h }
