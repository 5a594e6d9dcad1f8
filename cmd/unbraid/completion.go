package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// choices are the values of the flags that take a word: by command and flag, or by flag alone.
var choices = map[string]string{
	"backend": "auto go simd opencl", "precision": "float32 float64", "encoding": "float32 float64 pcm16 pcm24 pcm32",
	"method": "auto vb vb-joint ml fastmnmf ofstft mdct narrowband", "graph method": "auto vb vb-joint ml fastmnmf",
	"denoise method": "nmf gtf", "inpaint method": "ar gtf", "train method": "kl is euclidean vb vb-joint ml gtf",
	"prior": "none sparse gmm mmse", "gradient": "published exact", "inference": "ep ihgp ekf",
	"kind": "mfcc logmel", "propagation": "none moments vts", "covariance": "diagonal full", "decoding": "none diagonal full",
	"features format": "npz kaldi", "bench format": "table json benchstat",
}

// addCompletions teaches the shells those words, and that a number is no file.
func addCompletions(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		words := strings.Fields(cmp.Or(choices[command.Name()+" "+flag.Name], choices[flag.Name]))
		if kind := flag.Value.Type(); len(words) > 0 || kind == "int" || kind == "uint64" || kind == "float64" {
			_ = command.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag is there
		}
	})
	for _, child := range command.Commands() {
		addCompletions(child)
	}
}
