; verdict: malformed
(define_fun loop ((n int)) int ((+ 1 (loop n)))) ; error: type is recursive
(constraint ((= (loop 0) 0)))
