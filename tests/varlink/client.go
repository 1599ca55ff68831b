// A Varlink client on a library that is not ours: client SOCKET METHOD PARAMETERS [REPLIES]
//
// It prints each reply, and fails on one that does not fit the interface that the daemon publishes.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"strconv"

	"github.com/varlink/go/varlink"
	"github.com/varlink/go/varlink/idl"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func check(api *idl.IDL, wanted *idl.Type, value interface{}, path string) {
	fits := false
	switch wanted.Kind {
	case idl.TypeMaybe:
		if fits = true; value != nil {
			check(api, wanted.ElementType, value, path)
		}
	case idl.TypeAlias:
		for _, alias := range api.Aliases {
			if alias.Name == wanted.Alias {
				fits = true
				check(api, alias.Type, value, path)
			}
		}
	case idl.TypeBool:
		_, fits = value.(bool)
	case idl.TypeInt:
		_, fits = value.(float64)
	case idl.TypeString:
		_, fits = value.(string)
	case idl.TypeArray:
		var items []interface{}
		items, fits = value.([]interface{})
		for _, item := range items {
			check(api, wanted.ElementType, item, path+"[]")
		}
	case idl.TypeMap:
		var items map[string]interface{}
		items, fits = value.(map[string]interface{})
		for key, item := range items {
			check(api, wanted.ElementType, item, path+"."+key)
		}
	case idl.TypeStruct:
		var items map[string]interface{}
		items, fits = value.(map[string]interface{})
		known := 0
		for _, field := range wanted.Fields {
			item, present := items[field.Name]
			if present {
				known++
			}
			check(api, field.Type, item, path+"."+field.Name)
		}
		fits = fits && known == len(items)
	}
	if !fits {
		log.Fatalf("%s does not fit the interface: %v", path, value)
	}
}

func main() {
	background := context.Background()
	connection, err := varlink.NewConnection(background, "unix:"+os.Args[1])
	must(err)
	var interfaces []string
	must(connection.GetInfo(background, nil, nil, nil, nil, &interfaces))
	var api *idl.IDL
	for _, name := range interfaces {
		text, err := connection.GetInterfaceDescription(background, name)
		must(err)
		parsed, err := idl.New(text)
		must(err)
		if name == "io.edidd" {
			api = parsed
		}
	}

	method, remaining := os.Args[2], -1
	if len(os.Args) > 4 {
		remaining, err = strconv.Atoi(os.Args[4])
		must(err)
	}
	receive, err := connection.Send(background, "io.edidd."+method, json.RawMessage(os.Args[3]), varlink.More)
	must(err)
	for flags := uint64(varlink.Continues); flags&varlink.Continues != 0 && remaining != 0; remaining-- {
		var reply interface{}
		flags, err = receive(background, &reply)
		must(err)
		for _, declared := range api.Methods {
			if declared.Name == method {
				check(api, declared.Out, reply, method)
			}
		}
		must(json.NewEncoder(os.Stdout).Encode(reply))
	}
}
