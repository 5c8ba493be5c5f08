"""The physics: chaos, transport, scrambling and shadows."""
