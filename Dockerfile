# Any image with Python 3.11 or later and its venv module will do. No compiler is needed.
ARG BASE_IMAGE=python:3.12-slim

FROM ${BASE_IMAGE} AS dependencies
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/subgossip \
    && python3 -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
    && /opt/subgossip/bin/pip install --no-cache-dir --only-binary :all: --constraint constraints.txt --requirement requirements.txt

FROM dependencies AS wheel
COPY . .
RUN PIP_CONSTRAINT=constraints.txt /opt/subgossip/bin/pip wheel --no-cache-dir --no-deps --wheel-dir /wheel .

FROM ${BASE_IMAGE}
ENV PATH=/opt/subgossip/bin:$PATH PYTHONUNBUFFERED=1
COPY --from=dependencies /opt/subgossip /opt/subgossip
COPY --from=wheel /wheel /wheel
# A named volume takes its owner from the folder that it covers.
RUN pip install --no-cache-dir --no-index --no-deps /wheel/*.whl \
    && install -d -m 0700 -o 10001 -g 10001 /runs /secrets /state
USER 10001:10001
WORKDIR /runs
ENTRYPOINT ["subgossip"]
CMD ["--help"]
