FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE NOTICE.md ./
COPY examples examples
COPY migrations migrations
COPY app app
RUN python -m venv /opt/stockwright && /opt/stockwright/bin/pip install --no-cache-dir .

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home stockwright && install -d -o stockwright /data /var/cache/stockwright
COPY --from=build /opt/stockwright /opt/stockwright
ENV PATH=/opt/stockwright/bin:$PATH PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/var/cache/stockwright
USER 10001
RUN python -m app.solvers.assembly.compile
# Numba must be able to write there, also where the rest of the container is read-only.
VOLUME /var/cache/stockwright
# Without STOCKWRIGHT_DATABASE_URL, the SQLite file is made here: mount a volume.
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["stockwright"]
# This refuses to start until a key has been made with `keys create NAME`.
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
