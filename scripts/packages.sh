# Sourced by the other scripts.

# Installs the Debian packages that are missing, when root; otherwise prints the command.
install_packages() {
    local missing=() package
    if ! command -v dpkg-query >/dev/null; then
        echo "Não é Debian nem Ubuntu: instale os equivalentes de $*" >&2
        return 0
    fi
    for package in "$@"; do
        [[ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        echo "Faltam pacotes do sistema. Instale-os e rode este comando de novo:" >&2
        echo "  sudo apt-get update && sudo apt-get install -y --no-install-recommends ${missing[*]}" >&2
        return 1
    fi
    echo "Instalando ${missing[*]}" >&2
    apt-get update -qq >&2
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}
