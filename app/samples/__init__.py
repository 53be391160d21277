"""One realistic system and state of each kind, for the API reference and the demo."""

from app.samples import assembly, network, shipping

SAMPLES = {"A repair shop": assembly, "A spare-part network": network, "A shipping lane": shipping}
