"""JSON Schemas of sequences, benches and manifests, with which editors complete and check them."""
