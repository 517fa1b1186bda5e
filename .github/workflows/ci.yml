name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  ORT_DISABLE_TELEMETRY: 1
  ROS_PYTHON_CHECK_FIELDS: 1

jobs:
  wheels:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last one becomes python3.
          python-version: |
            3.10
            3.13
            3.12
      - name: Install what the check `debian` needs
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends \
            $(grep -o 'python3-[a-z-]*' package.xml) python3-pip opencv-data libopenblas-dev
      - run: .ci/run
        env:
          PAFIMOCS_FETCH: 1

  ros:
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted, lyrical]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container:
      image: ros:${{ matrix.distro }}-ros-base
      options: --shm-size 2g  # for the nodes of several tests at once
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/pafimocs_ros
      - name: Install dependencies
        run: |
          apt-get update
          apt-get install -y iproute2 opencv-data python3-pip
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths src --ignore-src --rosdistro ${{ matrix.distro }}
          export PIP_BREAK_SYSTEM_PACKAGES=1
          pip install --quiet --user rosbags 'pytest>=7,<9' 'pytest-xdist>=3'
          pip install --quiet --user --no-deps onnxruntime
      - name: Build and test
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          colcon build
          colcon test --return-code-on-test-failure --event-handlers console_direct+ \
            --pytest-args --numprocesses auto --dist loadgroup
