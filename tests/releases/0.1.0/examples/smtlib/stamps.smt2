; Which amounts can stamps of 3 and 5 pay?
(set-logic LIA)
(declare-const amount Int)
(assert (>= amount 0))
(assert (forall ((a Int) (b Int))
  (=> (and (>= a 0) (>= b 0)) (distinct amount (+ (* 3 a) (* 5 b))))))
(check-sat-assuming ((>= amount 7)))
(get-value (amount))
(check-sat-assuming ((>= amount 8)))
