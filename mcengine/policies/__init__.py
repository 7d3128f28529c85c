"""The built-in policies, and the views that a policy is given."""
