"""The paper's choice of channels: V, the QP, the trigger, the MILP, and the laws' one interface."""
