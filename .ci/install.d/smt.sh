apt_install z3 cvc5
# A client of `solve`. Debian has no package of it.
pysmt=${XDG_CACHE_HOME:-$HOME/.cache}/typewright/pysmt-0.9.6
[[ -d $pysmt/pysmt ]] || python3 -m pip install --quiet --disable-pip-version-check --target "$pysmt" pysmt==0.9.6
export PYTHONPATH=$pysmt${PYTHONPATH:+:$PYTHONPATH}
