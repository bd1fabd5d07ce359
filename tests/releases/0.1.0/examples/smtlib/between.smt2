(declare-const lo Int)
(declare-const hi Int)
(assert (exists ((x Int)) (and (< lo x hi) (= (mod x 4) 1))))
