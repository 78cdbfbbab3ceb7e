"""Why there is no solution: what conflicts, and the least change that would end the conflict."""
