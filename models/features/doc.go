// Package features computes log-mel and MFCC features with their deltas, and carries a separation's posterior into
// them, after Adiloğlu and Vincent (2016), section IV.
//
// The MFCC is D·log(M·|y| + Floor). The article prints the magnitude after the mel matrix M; it comes before.
package features
