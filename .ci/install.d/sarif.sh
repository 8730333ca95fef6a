apt_install python3-jsonschema python3-rfc3987
