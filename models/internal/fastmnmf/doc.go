// Package fastmnmf is multichannel NMF with jointly diagonalisable spatial covariances: FastMNMF2 of Sekiguchi
// et al. (2020). The equation numbers below are this package's own, and not the paper's.
//
// A bin x_fn has I channels, and there are J sources, F frequencies, N frames and K components. One I × I matrix Q_f
// per frequency decorrelates every source, so sources have full rank, yet no bin needs a matrix inverse:
//
//	V_jfn = Σ_k W_jkf·H_jkn + floor_f        (1) source j's variance
//	Y_mfn = Σ_j g_jm·V_jfn                   (2) the variance of entry m of y_fn = Q_f·x_fn; the gains g are [J I]
//	p_mfn = |y_mfn|² + noise_f·‖q_mf‖²       (3) that entry's power, where q_mf is row m of Q_f
//	L = N·Σ_f log|det Q_f|² − Σ_mfn (p_mfn/Y_mfn + log πY_mfn)        (4) the log-likelihood
//
// An iteration makes these updates, none of which lowers L:
//
//	U_mf = Σ_n (y_fn·y_fnᴴ + noise_f·Q_f·Q_fᴴ)/Y_mfn                  (5)
//	Q_f  ← one sweep of iterative source steering on U_f              (6)
//	a_jfn = Σ_m g_jm·p_mfn/Y_mfn²,   b_jfn = Σ_m g_jm/Y_mfn           (7)
//	W_jkf ← W_jkf·√(Σ_n H_jkn·a_jfn / Σ_n H_jkn·b_jfn)                (8)
//	H_jkn ← H_jkn·√(Σ_f W_jkf·a_jfn / Σ_f W_jkf·b_jfn)                (9)
//	g_jm  ← g_jm·√(Σ_fn V_jfn·p_mfn/Y_mfn² / Σ_fn V_jfn/Y_mfn)        (10)
//
// Source steering (Scheibler and Ono 2020; see kernels.SourceSteering) needs no inverse either, and so suits float32.
// It updates y along with Q, and needs only two entries of each U at a time, so those are never formed.
// Package fasst supplies the start and the final Wiener filter. In fastmnmf.go, read [Model.Iteration] first.
package fastmnmf
