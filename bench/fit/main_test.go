package main

import (
	"math"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

func TestDescendFindsAPeak(t *testing.T) {
	c := struct{ A, B float64 }{1, 1}
	descend(reflect.ValueOf(&c).Elem(), func() float64 { return -10 * math.Hypot(math.Log(c.A/3), math.Log(c.B/0.2)) })
	if math.Abs(c.A/3-1) > 0.05 || math.Abs(c.B/0.2-1) > 0.05 {
		t.Errorf("reached %+v", c)
	}
}

func TestEveryGroupCanBeRewritten(t *testing.T) {
	source, err := os.ReadFile("../../" + table)
	if err != nil {
		t.Fatal(err)
	}
	for _, declared := range regexp.MustCompile(`(?m)^var (\w+)`).FindAllSubmatch(source, -1) {
		name := string(declared[1])
		if groups[name].constants == nil {
			t.Fatalf("%s cannot be fitted", name)
		}
		constants := reflect.New(reflect.TypeOf(groups[name].constants).Elem()).Elem()
		for _, field := range constants.Fields() {
			field.SetFloat(777)
		}
		if got := strings.Count(string(rewritten(source, name, constants)), " 777,"); got != constants.NumField() {
			t.Errorf("%s: %d of %d constants were rewritten", name, got, constants.NumField())
		}
	}
}
