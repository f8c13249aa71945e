"""Reading OpenQASM 2 and 3. Start at `reader`.

Where dialects differ:

- A file's own definition replaces a standard gate.
- A condition is read once, before its block. `if(c==0) measure q -> c;` measures all of `q` or
  none.
- `1/2` is 0.5 in OpenQASM 2. In 3, it is 0 in an index, 0.5 in `pow(1/2) @`, and refused in an
  angle. `-1 % 4` is 3.
- An `angle` wraps to [0, 2π). A gate's parameters do not.
"""

from ftcompile.importers.qasm.reader import parse_qasm, read_qasm

__all__ = ["parse_qasm", "read_qasm"]
