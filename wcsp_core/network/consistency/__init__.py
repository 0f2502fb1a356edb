"""The compiled state of a cost function network, and soft local consistency on it."""
