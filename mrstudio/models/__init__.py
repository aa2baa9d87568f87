"""The models. Each folder here has a model.py that defines MODEL; see base.py for what it provides."""
