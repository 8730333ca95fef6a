apt_install neovim
command -v node >/dev/null || apt_install nodejs

# Debian's Neovim is older than the one that the first snippet of docs/editors.md is for.
if ! command -v nvim-0.11 >/dev/null; then
  neovim=${XDG_CACHE_HOME:-$HOME/.cache}/typewright/nvim-0.11
  if [[ ! -x $neovim/path/nvim-0.11 ]]; then
    if ! command -v micromamba >/dev/null; then
      echo 'error: the tests need Neovim 0.11. Put it on PATH as `nvim-0.11`, or install micromamba, which fetches it.' >&2
      exit 1
    fi
    micromamba create --quiet -y -p "$neovim" --override-channels -c conda-forge 'nvim=0.11'
    # A folder of its own keeps this `nvim`, and the programs that come with it, off PATH.
    mkdir -p "$neovim/path"
    ln -sf ../bin/nvim "$neovim/path/nvim-0.11"
  fi
  export PATH=$PATH:$neovim/path
fi
