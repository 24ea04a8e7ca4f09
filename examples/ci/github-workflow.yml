# Copy to .github/workflows/array.yml, in a repository that holds this folder as ci/ and zcorr's package
# (from `npm pack`) as vendor/zcorr.tgz.
name: antenna array
on: [push, pull_request]

jobs:
  limits:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm install --global --omit=optional ./vendor/zcorr.tgz
      - name: The array meets its limits
        run: ci/check-array.sh results/good
      - name: The limits catch a detuned element
        run: |
          status=0
          ci/check-array.sh results/detuned detuned || status=$?
          test "$status" -eq 1
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: array-results
          path: |
            results/*/*/junit.xml
            results/*/*/report.html
