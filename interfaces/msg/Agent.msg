# One of a free-flyer's agents.

string ATTACHED=attached
string TRAVELLING=travelling
string ATTACHING=attaching
string FAILED=failed

uint32 channel                # The one that it holds or goes to, numbered from 1. 0 is none.
string state                  # Only an attached agent gives force.
geometry_msgs/Point position  # Where it should be now, in the body frame.
