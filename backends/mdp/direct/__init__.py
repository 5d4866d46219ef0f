"""Methods whose cost does not depend on how slowly a component mixes."""
