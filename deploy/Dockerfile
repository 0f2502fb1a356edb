# From the project's root: docker build -f deploy/Dockerfile -t wcsp:0.1.0 .
FROM python:3.11-slim-bookworm AS build

RUN python -m venv /opt/wcsp
COPY pyproject.toml README.md /src/
COPY api_schemas /src/api_schemas
COPY wcsp_core /src/wcsp_core
COPY wcsp /src/wcsp
COPY service /src/service
RUN /opt/wcsp/bin/pip install --no-cache-dir /src


FROM python:3.11-slim-bookworm

# Kernels are compiled for one kind of CPU. Naming it lets them run on other machines than the one that
# builds: x86-64-v3 is any with AVX2. On ARM, build with --build-arg CPU=generic.
ARG CPU=x86-64-v3
ENV PATH=/opt/wcsp/bin:$PATH \
    NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    WCSP_CACHE_DIR=/opt/wcsp/kernels \
    WCSP_DATA_DIR=/data \
    WCSP_HOST=0.0.0.0

COPY --from=build /opt/wcsp /opt/wcsp
RUN wcsp compile \
    && useradd --uid 10001 --user-group --no-create-home wcsp \
    && install --directory --owner wcsp --group wcsp /data

USER 10001:10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["wcsp"]
CMD ["serve"]
