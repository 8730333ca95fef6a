; verdict: malformed
(var $k (int int))
(constraint ($k 1)) ; error: type takes 2 arguments
