"""The refinement: one fit of a transistor to all of a device's sweeps, and then of the circuit to that.

The transistor is the circuit with its departures. Its parameters are θ, shared by all sweeps, and x_k, sweep
k's own. θ holds the lead, series, parasitic and thermal elements, the departures, and the coefficients of the
trends against bias. A positive element is fitted as its logarithm, and one that may be zero linearly, from
zero up. The fit (joint) minimises

    χ² = Σ_k w_k · [ Σ_f,ij |S_k − S(θ, x_k)|² / σ_k²  +  ρ(x_k − x̄_k − B_k·θ) ]  +  ρ(θ − θ̄)

- σ_k, at each frequency f and for each S_ij, is noise plus smooth misfit, read off the residual (noise).
- x̄_k + B_k·θ is where the trends expect sweep k's elements. θ̄ comes from the direct methods, or else
  from the device's size (priors, scales).
- ρ(d) = Σ d² / (width² + d₀²/4), with d₀ the deviation at the last step. It is a prior with Student's tails,
  which yields to data that contradicts it (steps).
- w_k lowers the weight of saturated sweeps, of ill-fitting ones, and of many that share a misfit (weights).

Each iteration fixes σ, w and d₀, and takes one bounded Gauss-Newton step (problem) with analytic derivatives
(sensitivity). The x_k start from the direct method (start) and are eliminated by a Schur complement (batch),
so the cost is linear in the number of sweeps. The covariance is the inverse Hessian, with allowances for what
no sweep can show (posterior). Parts that the data does not show are dropped (selection), the departures are
taken out (reduction), and the values graded (estimates). Sweeps of another part are looked for (strays,
two_parts), and so is a package (extension).

To add an element: a row in `names.ELEMENTS`; its field and its equations in `circuit`; its derivative in
`sensitivity.jacobian`; its expected size in `priors`; and its remedy in `meaning.tradeoffs`.
"""
