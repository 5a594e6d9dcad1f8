// Package acoustic classifies utterances with a left-to-right GMM-HMM per class, and decodes with the features'
// uncertainty, as in Adiloğlu and Vincent (2016), sections V-C and V-D. With one state that is a GMM per class.
package acoustic
