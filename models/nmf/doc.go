// Package nmf is non-negative matrix factorisation, and separation with bases trained per source, after Grais and
// Erdogan (2013), whose equation numbers the comments use.
//
// [Factorise] takes any non-negative matrix. A [Training] learns a source's [Model] from a corpus of any size, and
// a [Job] separates a recording with several. A [Denoiser] fits one to a noisy recording, over an estimate of the noise.
package nmf
