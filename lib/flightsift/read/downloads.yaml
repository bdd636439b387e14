# What `flightsift fetch` brings: each data set's folders, and their files' bytes and SHA-256.
# A folder with no `url` is NASA's. A file with no SHA-256 is a zip, which has checksums of its own.

approaches:
  "":
    files:
      DASHlink_full_fourclass_raw_meta.csv: [4101030, aa464d2badc19553cea0cda419cb2c31277f9520728ace13a6278714b37bdc2e]
      DASHlink_full_fourclass_raw_comp.npz: [1759319547, c5807fe88e34b838e669d385e50e967c14032c0843c8b3cf915642480393d6a2]

tail687:
  "":
    files:
      Tail_687_1.zip: [837837074, null]

samples:
  # Garmin logs of one Piper PA-46, from denopa/AVPerfAnalyser (MIT).
  piper:
    url: https://raw.githubusercontent.com/denopa/AVPerfAnalyser/89470efd0a2c51c93ac216a4b9131633f450555a/flights/
    files:
      00aad118-88c2-465f-9409-74e58bf8b584.csv: [2989802, 3f8f06f9cb63c594ca96f5144171091f6aa90af06368f84549ac9d5f905418b3]
      08934f46-0f14-4bdf-8c7c-5ce4f75d46f7.csv: [2622668, ab61ee81f4ee5d804c70e7f90db44644ef4c7d925c7670e39f7a95557d742929]
      0ed1a44f-ee75-4f22-8ba3-cdb9a83783cb.csv: [3709729, d933d9a890f1565b8dfb991ef3dc4ec58c046bcf7e98d13ecd8ee96d13858345]
      3f92466c-ffc3-4195-9494-54f523e30079.csv: [2015203, fb8467700e0cafb7a5337ec1fa76027d525b5b0b64a74cd6ff431965a5d69d5e]
      4e0d8f51-f2c7-40ef-947f-7a2dbe147c2b.csv: [3063021, 63700d98ad6e2d1163ad19acc7995a6848468271e4235b4e9f7a93f6cb072d91]
      52c2f882-e0de-46df-a328-9ee11f2ef980.csv: [2693612, 4c40bf1f30d1b7f65316c31cd907fac834aa482330e9ace96696c25e686f964a]
      5da9f19c-c841-4bb4-be4a-d9e2d36cbf03.csv: [3536738, b995c8928863286b92b26d9510dba949b0f44181f0737aa1e990ad720e31db49]
      73dc0c64-f7ae-4076-bd24-1d27a7bfad6d.csv: [3914726, 33d543f672b5d556f4683eaad9089e796ffd10a183844eb17cfa0f026b03dc45]
      9952a23b-a83a-4724-ab8a-74ae44632984.csv: [3630428, af512cd9dd78e00a8d0051fb8831b32aecd8ede8df4c8b556c91f7c1d0fb4542]
      f23fde82-78a9-4ec2-84f8-4d05f4dee844.csv: [3103580, 0764b3ed94a75aa75b31dba3ad456048a93ae24f17d415f4ed4318bc4e7dd713]

  # Training flights in Cessna 172s, from NGAFID by way of travisdesell/exact.
  cessna:
    url: https://raw.githubusercontent.com/travisdesell/exact/05057356cebfde9175d958d63492079d14b4e817/datasets/2019_ngafid_transfer/
    files:
      c172_file_1.csv: [1509574, 6bc533e8b8f520439c0539c9c94a07bd189ddf27e847396e5ead78bccfd9bfe1]
      c172_file_2.csv: [1340121, de4e2a2c1af5d9a65c9bd109f1463043a744611f4b861434d868b3e508bfdec8]
      c172_file_3.csv: [1374817, 4f6e31bdc217e3f29399e1f8bce2ffb60f1f867701f629757fc4e43e0906ffca]
      c172_file_4.csv: [1557365, f6bdc77dd81c208825ba887790ee3266b5413c59297a6128a21241be486db594]
      c172_file_5.csv: [1824381, aad3eca9f5b39438bcb291567faf15f9cccd8fd769a9d44bcf6d9a2e804df4a4]
      c172_file_6.csv: [1212387, 2d7e150329314edd83d56cb51b83163366473df1fa03de01b675993e170eed79]
      c172_file_7.csv: [2343660, 27a3fd86a489785ea60a30d6fd1b6dc89785045e4f3a275d3fc0b72d1293d369]
      c172_file_8.csv: [1712967, bd858b018cfe4e4b786f46f9e6894d70a9400d4258c2f4dbd3d70083ef38d07f]
      c172_file_9.csv: [1776730, 6140e969c15ad09d2179a0c3ec792901cb38463514df96a8155afeb904646fe3]
      c172_file_10.csv: [1667562, 5d5ef15513725bd0420f9642fbce2910ccde996c159a92b277482195feb073ac]
      c172_file_11.csv: [1724312, 1559f68aa9331eeac17e24995af40f6eb9f524d96b4d2f3b8a2a18e902559a69]
      c172_file_12.csv: [1299552, a3f4cd8281012dbfb2be9d458b2703c9c08c6c384e30273b753d71ba784c73a3]

  # Whole flights of NASA's tail 652, converted by coelhosilva/openfdm (MIT).
  recorder:
    url: https://raw.githubusercontent.com/coelhosilva/openfdm/10b97e32150991a38fda27f8e80233035fb5bad6/openfdm/processor/connectors/flight_loader/sample_data/
    files:
      652200111131616.parquet: [2962034, 8d900642a11ad0b58c8fb0f13115bd4dcdc7ac2a96612c326684c19551a11dfb]
      652200111141225.parquet: [2197762, 23e863075f391b14732846bada4e14a95b3842c9afda991564235b604b71714a]
      652200111141403.parquet: [3309957, 7a934aa7aee0969b458d4523b575444872fa1f1fe28e009e50a22acaede4d2f4]
      652200111141558.parquet: [2509678, b5e4cfaf7d5c338affc32341b0ca5107e79e88b4c37f7d97e2f8c7142a98b07a]
