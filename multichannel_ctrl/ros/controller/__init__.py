"""The node ``switching_controller`` and its parts."""
