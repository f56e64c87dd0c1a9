"""The frozen results, and the steps that compute them from a sample."""
