"""QAOA with Grover mixers (Picariello and others, "Quantum Approaches to Urban Logistics")."""
