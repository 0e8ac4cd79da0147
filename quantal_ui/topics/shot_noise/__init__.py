"""The shot-noise page. Other pages reuse the builders in `charts`."""
