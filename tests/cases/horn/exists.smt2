; verdict: unknown
(constraint (exists ((x int) (true)) ((= x 1)))) ; error: unsupported
