// Package fasst separates multichannel audio in the FASST model of Adiloğlu and Vincent (2016), whose equation
// numbers the comments use.
//
// # The model
//
// A spectrogram has I channels, F frequencies and N frames. Each of J sources has one or more columns of the mixing
// matrix. Their number is its rank, and there are R in all.
//
//	x_fn = A_f·s_fn + noise        (1) x has I entries and s has R; A_f is I × R; the noise has the variance σ²_f
//	s_rfn ~ N(0, V_jfn)            (2) for each column r of source j
//	V_j = V_j^ex ∘ V_j^ft          (3) an excitation times a filter, each F × N
//	V_j^ex = W·U·G·H               (4) non-negative matrices, each free, fixed or the identity; eq. 5 is the filter's
//
// Variational Bayes updates the posteriors q(S) (eqs. 28-29), q(A) (eqs. 30-31) and q(W), q(U), q(G), q(H)
// (eqs. 25-27) in turn, which raises a lower bound of the likelihood (eqs. 65-68). The result is each source's image,
// A_j·s_j, with its covariance (eq. 33). A [Source] describes one source.
//
// # Blind separation
//
// A fit ends near where it starts, so most of the work goes into the start. The bins' directions are clustered at
// several window lengths, and the separations that those clusters give are averaged. Models are then fitted in rounds.
// Those of a round start from the average so far, and their results are added to it. A long recording is first fitted
// on excerpts from all of it, and then separated in blocks that start from that fit.
//
// # The files, in the order to read them
//
//	source.go, options.go                  what a caller describes
//	model.go, product.go, update.go,       one iteration, as a graph; update.go has the updates of W, U, G and H
//	  ledger.go
//	spec.go, mixing.go, factors.go,        a Source checked against a recording and scaled to it, and back
//	  scale.go, patterns.go
//	observation.go, floor.go               a spectrogram, and what is measured of it
//	cluster.go, align.go, panned.go,       masks that divide the bins among the sources
//	  guided.go
//	start.go, spectra.go, fit.go,          one fit, from masks to images
//	  images.go, passes.go
//	plan.go, block.go, round.go,           all the fits of one block, their average, and the sources' order
//	  average.go, uncertainty.go,
//	  direction.go, describe.go, treble.go
//	job.go, survey.go                      a recording of any length
//	train.go, regrid.go, stepper.go        training a source; a fit that the caller steps through
package fasst
