version: v2
clean: true
plugins:
  - local: protoc-gen-ts_proto
    out: src/api/gen
    strategy: all
    opt:
      - outputServices=grpc-js
      - outputClientImpl=false
      - outputJsonMethods=false
      - stringEnums=true
      - enumsAsLiterals=true
      - useExactTypes=false
      - exportCommonSymbols=false
      - esModuleInterop=true
      - annotateFilesWithVersion=false
