// Command separate splits a recording into three sources, and writes them to the working folder.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give one recording")
	}
	ctx := context.Background()
	mix, _, err := unbraid.ReadAudio(ctx, os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	s, err := unbraid.Separate(ctx, mix, unbraid.SeparateOptions{Sources: 3})
	if err != nil {
		log.Fatal(err)
	}
	for _, source := range s.Sources {
		if _, err := unbraid.WriteAudio(source.Name+".wav", source, ""); err != nil {
			log.Fatal(err)
		}
		fmt.Println(source.Name + ".wav")
	}
}
