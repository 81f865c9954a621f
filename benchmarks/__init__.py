import os

# The benchmarks time machine code, however small a call is. Only `starting.py` times first calls as users meet them.
os.environ["EXACTFRAME_ALWAYS_COMPILE"] = "1"
