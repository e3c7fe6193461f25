# Debian, because every dependency has a wheel for it on both architectures.
FROM python:3.13-slim-trixie

# The defaults suit a copy of this folder in which the link sunsplit/core has been resolved.
# compose.yaml overrides them to build from a clone, since Docker follows no link out of a folder.
ARG ADDON=.
ARG CORE=sunsplit/core

WORKDIR /opt/sunsplit
COPY ${ADDON}/requirements.txt requirements.txt
# numpy 2.4 and later crashes on older virtual CPUs, such as Proxmox's default.
RUN python -m pip install --no-cache-dir --only-binary :all: -r requirements.txt \
    "numpy<2.4" "PyMySQL[rsa]>=1.1" "psycopg[binary]>=3.1"

COPY ${ADDON}/sunsplit sunsplit
RUN rm -r sunsplit/core
COPY ${CORE} sunsplit/core

ENV SUNSPLIT_DATA_DIR=/data
CMD ["python", "-m", "sunsplit", "serve"]
