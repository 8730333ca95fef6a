apt_install mono-devel mono-utils eprover swi-prolog-core
