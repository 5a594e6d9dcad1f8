// Package stream lets a model take a recording of any length in bounded memory, as overlapping blocks whose
// results fade into one another. Samples are channel × frame throughout.
package stream
