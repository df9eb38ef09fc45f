// A read-only gate. The credential conformance-fixture is a secret file: the one that --keep has written.
// Save it as Jenkinsfile, and set the three values under environment. The agent needs git, and the newest patch release of Go 1.25 or later.
// If your repository has waivers.yaml at its root, the gate accepts those failures.
pipeline {
  agent any
  // The time-outs are on the stages. One here would cut off the post section too.
  environment {
    SUITE_URL = 'https://git.example.com/hdp-conformance.git'
    SUITE_COMMIT = '0123456789abcdef0123456789abcdef01234567' // all 40 digits
    HDP_TARGET = 'https://hdp.example.com:8443'
  }
  stages {
    stage('Build the suite') {
      options { timeout(time: 10, unit: 'MINUTES') }
      steps {
        // The workspace may have the reports of an earlier build, which must not be published again.
        sh '''
          rm -rf .conformance conformance-reports
          git init --quiet .conformance/suite
          git -C .conformance/suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
          git -C .conformance/suite checkout --quiet FETCH_HEAD
          GOWORK=off go -C .conformance/suite build -o ../bin/ ./cmd/hdp-conformance
        '''
      }
    }
    stage('Test') {
      options { timeout(time: 15, unit: 'MINUTES') }
      steps {
        withCredentials([file(credentialsId: 'conformance-fixture', variable: 'FIXTURE')]) {
          sh '''
            [ -s "$FIXTURE" ] || { echo "The credential conformance-fixture is missing or empty."; exit 1; }
            if [ -e waivers.yaml ]; then set -- --waivers waivers.yaml; fi
            exec .conformance/bin/hdp-conformance run --fixture "$FIXTURE" "$@" --junit conformance-reports/junit.xml --json conformance-reports/report.json --html conformance-reports/report.html
          '''
        }
      }
    }
  }
  post {
    always {
      junit 'conformance-reports/junit.xml'
      archiveArtifacts 'conformance-reports/report.*'
    }
  }
}
