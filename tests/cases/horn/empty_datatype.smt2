; verdict: malformed
(datatype (Forever 0) ((again ((next (Forever)))))) ; error: type has no finite value
(constraint (true))
