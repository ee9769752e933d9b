package location_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/mcpttinfo/location"
)

func Example() {
	here, err := location.FromDegrees(51.4779, -0.0015)
	if err != nil {
		log.Fatal(err)
	}
	sent := location.Document{Report: &location.Report{Emergency: true, Location: location.Location{Coordinate: here}}}
	body, err := sent.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	doc, err := location.Parse(body)
	if err != nil {
		log.Fatal(err)
	}
	latitude, longitude := doc.Report.Location.Coordinate.Degrees()
	fmt.Printf("%t %.4f %.4f\n", doc.Report.Emergency, latitude, longitude)
	// Output: true 51.4779 -0.0015
}
