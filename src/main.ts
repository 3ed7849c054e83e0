if (process.argv[2] === '--version') console.log(ADSYNC_VERSION);
