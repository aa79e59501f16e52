// Command consumer prints every target of every picture.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/fusiond/fusiond/bus"
)

func main() {
	ctx := context.Background()
	conn, err := bus.Connect(ctx, bus.Options{Exercise: "example", URL: os.Getenv("FUSIOND_BUS_URL")})
	if err != nil {
		log.Fatal(err)
	}
	pictures, err := conn.Pictures(ctx)
	if err != nil {
		log.Fatal(err)
	}
	log.Print("listening")
	for {
		picture, err := pictures.Next(ctx)
		if errors.Is(err, bus.ErrLost) || errors.Is(err, bus.ErrMalformed) {
			log.Print(err)
			continue
		} else if err != nil {
			log.Fatal(err)
		}
		for _, target := range picture.Targets {
			fmt.Printf("%g s: target at %.0f m, from %d reports\n", picture.Time, target.PositionM, len(target.Sources))
		}
	}
}
