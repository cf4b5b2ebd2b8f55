"""Shares work among this process's threads or a cluster's workers."""
