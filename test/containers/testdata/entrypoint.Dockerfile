# A simulator's image whose ENTRYPOINT puts the simulator on the PATH.
ARG SIMULATOR
FROM ${SIMULATOR}
ENV PATH=/usr/local/bin
ENTRYPOINT ["/usr/bin/wing", "enter"]
